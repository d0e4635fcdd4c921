kind: scheduler
