name: holling2-harvest
title: Holling II, refuge and harvesting of both species
source: >-
  Abd Ghani and Ang (2024), Dynamical analysis of a predator-prey model with Holling type II functional response
  and harvesting, Proceedings of Science and Mathematics 24, 144-153, system (2)
description: The scaled form, so all quantities are dimensionless. holling2-harvest-dimensional is system (1).
variables:
  X: {initial: 0.04827, label: prey}
  Y: {initial: 6.30294, label: predator}
parameters:
  alpha: {value: 5, label: prey growth rate}
  beta: {value: 2, label: prey harvest}
  v: {value: 88, label: conversion rate}
  k: {value: 2, range: [0.1, 25], label: carrying capacity}
  mu: {value: 3.01, range: [0, 35], label: predator harvest}
definitions:
  response: X/(1 + k*X)
equations:
  X: alpha*X*(1 - X) - response*Y - beta*X
  Y: v*response*Y - Y - mu*Y
outputs:
  catch: mu*Y
