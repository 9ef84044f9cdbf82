name: cecdpop
channels:
  - conda-forge
# The -base and -core packages leave out Qt, statsmodels and pandoc, which would double the size.
dependencies:
  - python=3.11
  - defusedxml>=0.7
  - docutils>=0.21
  - filelock>=3.12
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyterlab>=4.2
  - loky>=3.4
  - matplotlib-base>=3.9
  - mistune>=3.0
  - nbclient>=0.10
  - nbconvert-core>=7.16
  - nbformat>=5.9
  - networkx>=3.3
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - papermill>=2.6
  - psutil>=5.9
  - pyyaml>=6.0
  - seaborn-base>=0.13
  - tabulate>=0.9
  - tqdm>=4.66
  - distributed>=2024.8
  - pip
  - pip:
      - -e .
