extends: holling2-logistic-predator.yaml
title: Holling II, both species logistic (second example)
source: Santosh Kumar, Sunkara and Paparao (2024), example 3.2
parameters:
  a2: 0.04
  alpha12: 0.96851
  L1: 8
  L2: 2
