defaults:
  - _self_
  - system: trough
  - cluster: local
  - budget: full
