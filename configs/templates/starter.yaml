# A model for predprey. Replace it with your own, then try:
#   predprey equilibria THIS_FILE
#   predprey continue THIS_FILE --param E
#   predprey timeseries THIS_FILE --vary E=0.1,0.3,0.6
title: Rosenzweig-MacArthur with a harvested predator

# The state. `initial` starts a time series and hints at a variable's size; it need not be near an equilibrium.
# A variable lives in [0, .inf] unless you give it a `range`.
variables:
  N: {initial: 2, label: prey}
  P: {initial: 1, label: predator}

# A value is a number or an expression in other parameters. Give a `range` to those that you will vary.
parameters:
  r: {value: 1, label: prey growth rate}
  K: {value: 4, range: [0.1, 8], label: carrying capacity}
  a: {value: 1, label: attack rate}
  h: {value: 1, label: handling time}
  e: {value: 0.8, label: conversion efficiency}
  m: {value: 0.2, label: predator death rate}
  E: {value: 0.35, range: [0, 0.6], label: harvest effort}

# Optional: names for parts of the equations, in any order.
definitions:
  eaten: a*N/(1 + a*h*N)

# One right-hand side for each variable. Write every product with *, and powers with ^.
# Functions: exp log ln log10 sqrt abs min max sin cos tan sinh cosh tanh atan heaviside
equations:
  N: r*N*(1 - N/K) - eaten*P
  P: e*eaten*P - m*P - E*P

# Optional: quantities to report, plot or maximise.
outputs:
  catch: E*P
