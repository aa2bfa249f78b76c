# The exporters of your nodes. `node` is the id or label that the graph has for each.

- targets: ["127.0.0.1:9100"]
  labels: {node: london}
