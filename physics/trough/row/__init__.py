"""The fast tracer of a trough as it is built: in glass, with a fluid, or with a real row's faults.

It takes every trough but two. The ideal bare one has the shorter kernel of `trough/tracer.py`, and
one with a screen runs on the scene tracer, which is also this tracer's independent check.

Most light goes from the sun to the mirror, and through each face of glass to the core. That common
case is followed in vector lanes. The rest is gathered, walks through the receiver one photon at a
time, and if it comes out again takes another *lap* from the mirror. Read `tracer.py` first.

What is traced, and what is counted:

- `model.py`: the `TroughRow`, with its receiver's faces and the sunlight that falls straight on it.
- `tallies.py`: a photon's histories and ends, and the slots in which they are counted.
- `packing.py`: the row as the kernel takes it.
- `photons.py`: the arrays that hold a block of photons, and their random numbers.

The steps of a photon's life:

- `tracer.py`: the kernel, which strings the others together.
- `sunlight.py`: its start on the mirror or above the receiver, and the shadows.
- `mirror.py`: its reflection, and its way back to the mirror.
- `receiver.py`: the common case, from the receiver's outside to its core.
- `walk.py`: any other path within the receiver.
- `coaxial_laws.py`: the scalar laws that those two share.
- `updates.py`: how a vectorised loop changes some photons only.

Where the tube is bare and a slope map is the only fault, `mapped_mirror.py` takes a quicker way.
"""
