kind: scene
