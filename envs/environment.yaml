name: lamsel
# No `nodefaults`: conda 26.7 takes it for a channel, and fails where a mirror has none.
channels:
  - conda-forge
dependencies:
  - python=3.11.14
  - pip=25.3
  - r-base=4.4.3
  - rpy2=3.6.6
  - r-glmnet=4.1_10
  - r-leaps=3.2
  - r-bms=0.3.5
  - r-mass=7.3_66
  - r-sandwich=3.1_1
  - r-reticulate=1.46.0
  - r-susier=0.14.2
  - r-survival=3.8_9
  - r-nnet=7.3_20
  - r-mgcv=1.9_4
  - pip:
      - -r requirements.txt
