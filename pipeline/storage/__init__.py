"""The store: what it holds, where it lies, and how it is written. It knows no request or command.

Start with `layout`, then `store`. `docs/development.md` describes the format.

- `layout`: the variables and coordinates that a study's store holds.
- `store`: an open store, read and written by points.
- `writer`: the store as a consumer of `evaluate`.
- `arrays`: one variable as chunks of bytes.
- `destination`: what becomes of whatever is at a study's output, and claiming that place.
- `existing`: a store that is already there, read by its own metadata.
- `damage`, `digests`: finding what is cut, missing or out of date in it.
- `migration`: carrying its points into a store of a larger grid or a later format.
- `manifest`: what a store records of its study, so that a later run can go on with it.
- `places`: a store's place, and the files beside it. It is a `folder` or a `remote` one at a URL,
  and both follow the same `conventions`.
- `lease`: the claim on a store that needs no lock.
- `disk`: renaming, locking and flushing, as systems differ in them.
- `journal`: the designs that the optimiser has traced, from which a search resumes.
- `reading`: a store as an xarray dataset.
"""
