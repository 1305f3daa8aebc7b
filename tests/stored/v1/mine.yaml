extends: haemodialysis
description: A set with every key of format version 1
values:
  pk_solubility: {value: 25.9, range: [25.5, 26.5], source: An example, standing: assumed}
  fetuin: {value: 0.6 g/L, source: An example}
  ph: 7.35
