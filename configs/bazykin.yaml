name: bazykin
title: "Bazykin: saturation and competition in both species"
source: Bazykin's predator-prey model, in dimensionless form
variables:
  x: {initial: 1, label: prey}
  y: {initial: 1, label: predator}
parameters:
  alpha: {value: 0.3, range: [0.001, 1.2], label: predator saturation}
  delta: {value: 0.15, range: [0.001, 1], label: predator competition}
  epsilon: {value: 0.01, label: prey competition}
  gamma: {value: 1, label: predator death rate}
equations:
  x: x - x*y/(1 + alpha*x) - epsilon*x^2
  y: -gamma*y + x*y/(1 + alpha*x) - delta*y^2
