"""The figures of a finished dataset, drawn with Matplotlib from the roles of its results.

Start with `catalogue.py`, which decides which figures a dataset gets, and makes PNG files of them.
`own_axes.py` draws one result on a user's axes, and `users_selection.py` checks what the user gave.

The files share these words:

- A *point* is one set of values of the study's keys. Its *number* is its place in the flattened
  grid. It is *complete* if it has results, and *final* if those are what was last asked of it.
- A *part* of a dataset holds some of the study's dimensions at one value. A *curve* is a part
  that is drawn as one line.
- A *sheet* is a whole figure, a *panel* is one of its axes, and a *tile* is a point that gets a
  panel of its own.
- `name` is a result's, and `dims` are the study's dimensions that have several values. A result's
  *own* dimensions, such as an angle, are those that it has at each point.

Each of these draws one kind of figure. A function NAME_figure makes a whole one, and a function
draw_NAME fills one panel, which may be a user's.

- `headlines.py`: scalar results along a dimension of the study, or over its samples.
- `fits.py`: a scalar result with its fitted curve.
- `profiles.py`: results against one coordinate, families of such curves, and a paper's figures.
- `lobes.py`: profiles per steradian, as polar diagrams.
- `maps.py`: results against two coordinates.
- `days.py`: series in time, as maps of the day against the hour.
- `cascades.py`: losses in their order, and other results with named entries.
- `plans.py`: results of things that stand somewhere, from above.
- `measured.py`: a measured profile beside the traced ones.
- `search.py`: the optimiser's history, and its slices.
- `geometry.py`: the surfaces and a few rays.
- `rig.py`: the picture of the rig, from the system's own view of it.
- `sections.py`: that view's cross-section.
- `fields.py`: results on the cells of surfaces.

They are made of these parts:

- `selection.py`: which points, and which groups of surfaces, a figure shows.
- `preparation.py`: each point's number and standing, and the short names of cases.
- `sheets.py`: a figure that remembers the numbers that are drawn on it.
- `panels.py`: empty figures with a grid of panels, and the scales that panels share.
- `scalars.py`: a scalar result on one panel.
- `curves.py`: curves with their error bands, colours, legends and logarithmic axes.
- `labels.py`: the text on axes, ticks and panels.
- `views.py`: the direction from which a field on a surface is seen best.
- `rays.py`: stored paths of photons as straight legs.
- `rig_colours.py`: the colours of a rig, which the page shares.
- `cameras.py`: the camera and the light of a picture in parallel projection.
- `raster.py`: facets as pixels.

These finish a figure:

- `omissions.py`: what it says of the points that it leaves out, or that are not final.
- `layout.py`: its size, on a screen or in a journal's columns.
- `files.py`: its style, and its bytes as PNG, SVG or PDF.
- `progress.py`: how many figures are done, on stderr.
"""
