parameters: mine.yaml
sweeps:
  grid:
    grid:
      calcium: {from: 1 mM, to: 40 mM, points: 3, spacing: log}
      fetuin: {values: [0.1, 10], unit: uM}
  rows:
    model: vessel
    table: {file: rows.csv, id: subject, columns: {calcium: {column: Ca, unit: mg/dL}}}
