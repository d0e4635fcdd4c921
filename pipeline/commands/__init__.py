"""The three commands: their arguments, their signals and their exit statuses.

Start with `cli`.

- `cli`: `python -m pipeline`, which runs a study.
- `report`, `export`: `python -m pipeline.report` and `pipeline.export`, which read a finished
  store. `store_command` has what they share.
- `reference`: `--help`, and the manual's reference page.

Each imports what is slow only once it needs it, so that a refusal or `--help` comes at once.
"""
