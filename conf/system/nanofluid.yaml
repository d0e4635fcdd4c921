kind: nanofluid
