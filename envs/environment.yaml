# conda env create -f envs/environment.yaml && conda activate radial && pip install --no-deps .
name: radial
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
