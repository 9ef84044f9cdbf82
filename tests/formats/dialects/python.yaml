objective: min
domains: {d: {values: [0 .. 2]}, one: {values: ['0.5'], stands_for: 0.5}}
variables: {x: {domain: d}, y: {domain: d}, z: {domain: one}}
external_variables: {e: {domain: d, initial_value: 2}}
distribution_hints: {must_host: {p: [x, y]}}
constraints:
  table: {type: extensional, variables: [e, x], default: 0x1, values: {1_000: 2 0 | 1 1}}
  loop:
    type: intention
    function: |
      price, total = {0: 5, 1: 2, 2: 1}, 0
      for i, v in enumerate([x, y]):
          total += price[v]
      return total + sum(9 for a in (x, y)[1:] if a == x) + 9 * any([e < z])
