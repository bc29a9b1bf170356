title: Dzulkifli and Ang, Holling III with a saturating harvest
description: With g = 0.2, which gives the paper's figures, in place of the printed g = 0.
model: holling3-nonlinear-harvest
runs:
  - name: figures-1-and-2
    title: The diagram in the harvest
    continue: {param: h, prove: true}
    expect:
      proof: proved
      points: [{type: BP, at: 0.092000000}, {type: LP, at: 0.191119928}]
      regions:
        - {to: 0.092, description: coexistence}
        - {to: 0.1911, description: "bistable: coexistence or predator extinct"}
        - {to: 0.3, description: predator extinct}
  - name: stability
    title: Equilibria and characteristic polynomials at h = 0.18
    analyze:
    expect:
      equilibria:
        - {state: {x: 0.000000, y: 0.000000}, type: saddle}
        - {state: {x: 1.000000, y: 0.000000}, stable: true, polynomial: [1, 1.440000, 0.440000]}
        - {state: {x: 0.522860922, y: 0.477615999}, stable: true, polynomial: [1, 0.31430975, 0.07275948]}
        - {state: {x: 0.756035083, y: 0.265118522}, type: saddle}
      verdicts: {global_stability: refuted}
  - name: figures-3-4b-and-5
    title: Time series from (0.5, 0.4)
    timeseries: {vary: {h: [0.05, 0.18, 0.3]}}
    expect:
      outcomes:
        - {kind: equilibrium, state: {x: 0.255182, y: 0.919756}}
        - {kind: equilibrium, state: {x: 0.522861, y: 0.477616}}
        - {kind: equilibrium, state: {x: 1.000000, y: 0.000000}}
  - name: figure-4a
    title: At h = 0.18 the start (0.9, 0.2) loses the predator
    timeseries: {initial: {x: 0.9, y: 0.2}}
    expect:
      outcome: {kind: equilibrium, state: {x: 1.000000, y: 0.000000}}
  - name: basins
    title: The two basins at h = 0.18
    phase: {basins: 200}
    expect:
      basins: [{description: coexistence}, {description: predator extinct}]
  - name: printed-g
    title: With g = 0 as printed, the fold is elsewhere and there is no branch point
    set: {g: 0}
    continue: {param: h, prove: true}
    expect:
      proof: proved
      some_points: [{type: LP, at: 0.128217}]
