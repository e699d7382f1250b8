"""Write results as files for people and for other programs.

`shipping` is the way in. It gathers an `export.Export`, and `formats` hands that to a writer:
`documents` (CSV and JSON), `latex`, a class in `tools` (other simulators), `c_header` or `hdl`.
"""
