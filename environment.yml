# For conda and Binder. The versions are pinned in requirements.txt alone.
name: lifelib
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
