"""Races Knotwork's queries against Ladybug's, from Python, and compares their answers.

Run `python -m queries --help` in the folder above. It needs `knotwork`, `ladybug`, `numpy` and
`pyarrow`. The social network has the schema of LDBC's Social Network Benchmark, but the data and
the texts are our own, and the figures are not LDBC benchmark results.

| Module | Job |
|---|---|
| `dataset`, `draws` | What a generator makes, and the random draws that it uses |
| `followers`, `social`, `social_parameters` | The two generated graphs |
| `question`, `suite_*` | What is asked |
| `folder`, `engines` | The files that are kept between runs, and the two databases |
| `timing`, `race` | One series of runs; all the series of a question |
| `answers`, `report` | Comparing rows, and printing tables |

The modes are:

- `warm`: the question has already run once on the open database.
- `fresh`: the first question after opening the file. Opening is not timed, planning is, and the
  operating system still has the file in its cache.
- `commit`: as `warm`, with a small commit, which is not timed, before each run.
- `threads`: as `warm`, with Knotwork on one thread. Its rival is Knotwork's default.
"""
