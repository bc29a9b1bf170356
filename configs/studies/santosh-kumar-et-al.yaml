title: Santosh Kumar, Sunkara and Paparao (2024), two logistic species
description: Both examples reach coexistence from the paper's start, but both are bistable with prey extinction.
model: holling2-logistic-predator
runs:
  - name: example-3-1
    analyze:
    expect:
      some_equilibria:
        - {state: {N1: 9.843792111, N2: 11.649740800}, stable: true}
        - {state: {N1: 10.000000, N2: 0.000000}, type: saddle}
        - {state: {N1: 0.000000, N2: 10.000000}, type: stable node}
      verdicts: &verdicts {positivity: proved, boundedness: proved, permanence: refuted, global_stability: refuted}
      bounds: {N1: 10.000000}
  - name: figure-3-1a
    timeseries:
    expect:
      outcome: {kind: equilibrium, state: {N1: 9.843792, N2: 11.649741}}
  - name: figure-3-1b
    phase:
  - name: example-3-2
    model: holling2-logistic-predator-example2
    analyze:
    expect:
      some_equilibria:
        - {state: {N1: 5.617201747, N2: 5.274702250}, stable: true}
        - {state: {N1: 8.000000, N2: 0.000000}, type: saddle}
        - {state: {N1: 0.000000, N2: 2.000000}, type: stable node}
      verdicts: *verdicts
      bounds: {N1: 8.000000}
  - name: figure-3-2a
    model: holling2-logistic-predator-example2
    timeseries:
    expect:
      outcome: {kind: equilibrium, state: {N1: 5.617202, N2: 5.274702}}
  - name: figure-3-2b
    model: holling2-logistic-predator-example2
    phase: {basins: 200}
    expect:
      basins: [{description: coexistence}, {description: prey extinct}]
  - name: predation
    title: The diagram of example 3.1 in the predation rate
    continue: {param: alpha12, prove: true}
    expect:
      proof: proved
      points: [{type: BP, at: 0.030000}, {type: LP, at: 0.657649}]
