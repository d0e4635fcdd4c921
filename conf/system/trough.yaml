kind: trough
