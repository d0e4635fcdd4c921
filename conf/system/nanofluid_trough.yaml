kind: nanofluid_trough
