name: worked example
objective: max
domains:
  d0:
    values:
    - 0
    - 1
    - 2
variables:
  x1:
    domain: d0
  x2:
    domain: d0
  x3:
    domain: d0
  x4:
    domain: d0
  x5:
    domain: d0
  x6:
    domain: d0
  x7:
    domain: d0
constraints:
  x1 < x2:
    type: extensional
    variables:
    - x1
    - x2
    default: -.inf
    values:
      0: 0 1 | 0 2 | 1 2
  x2 = x5:
    type: extensional
    variables:
    - x2
    - x5
    default: -.inf
    values:
      0: 0 0 | 1 1 | 2 2
  x1 = x3:
    type: extensional
    variables:
    - x1
    - x3
    default: -.inf
    values:
      0: 0 0 | 1 1 | 2 2
  x3 > x6:
    type: extensional
    variables:
    - x3
    - x6
    default: -.inf
    values:
      0: 1 0 | 2 0 | 2 1
  x5-x6:
    type: extensional
    variables:
    - x5
    - x6
    default: 3
    values:
      0: 2 1
      2: 1 2
      6: 2 0
      7: 1 0 | 2 2
      10: 0 2
      12: 0 0
  x2-x4:
    type: extensional
    variables:
    - x2
    - x4
    default: 0
    values:
      2: 1 0
      3: 0 1
      4: 2 0 | 2 2
      6: 0 2 | 1 1
      9: 2 1
  x3-x7:
    type: extensional
    variables:
    - x3
    - x7
    default: 0
    values:
      1: 0 1 | 1 2
      2: 0 2
      4: 1 0 | 2 1
      7: 1 1
      8: 2 0
agents:
- x1
- x2
- x3
- x4
- x5
- x6
- x7
