# Four access points choose Wi-Fi channels. Close channels interfere, and the hall is next to both offices.
name: channels
objective: min

domains:
  channel:
    values: [1, 4, 6, 11]

variables:
  hall: {domain: channel}
  east: {domain: channel}
  west: {domain: channel}
  kitchen:
    domain: channel
    cost_function: 4 if kitchen == 11 else 0  # the microwave oven

constraints:
  hall_east:
    type: intention
    function: float("inf") if abs(hall - east) < 5 else 0
  hall_west:
    type: intention
    function: float("inf") if abs(hall - west) < 5 else 0
  through_the_walls:
    type: intention
    function: |
      cost = max(0, 5 - abs(kitchen - east)) + max(0, 5 - abs(kitchen - west))
      if east == west:
          cost += 3
      return cost
  kitchen_hall:
    type: extensional
    variables: [kitchen, hall]
    default: 0
    values:
      2: 1 1 | 4 4 | 6 6 | 11 11
      1: 1 4 | 4 1 | 4 6 | 6 4

agents: [hall, east, west, kitchen]
