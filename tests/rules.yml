# For `promtool test rules`: what the example rules make of replicas that are stale.

rule_files: [../examples/monitoring/rules.yml]

tests:
  - interval: 1m
    input_series:
      # One is stale for a moment, and the other for good.
      - series: reachd_impact_stale{instance="brief", graph="g", session="s"}
        values: 0x9 1
      - series: reachd_node_state{instance="brief", graph="g", session="s", node="a", state="shadowed"}
        values: 1x10
      - series: reachd_impact_stale{instance="lasting", graph="g", session="s"}
        values: 0 1x9
      - series: reachd_node_state{instance="lasting", graph="g", session="s", node="b", state="shadowed"}
        values: 1x10
    alert_rule_test:
      - eval_time: 10m
        alertname: NodeUnreachable
        exp_alerts:
          - exp_labels: {node: a}
      - eval_time: 10m
        alertname: RootCausesUnknown
        exp_alerts:
          - exp_labels: {instance: lasting, graph: g, session: s, severity: warning}
            exp_annotations:
              summary: reachd cannot tell all root causes, so an outage may page for every node
