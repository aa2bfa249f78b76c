# These alerts need nothing from reachd. So if reachd stops, you get more pages, and you miss none.

groups:
  - name: nodes
    rules:
      # It waits longer than `for` in reachd.yml, so that reachd can send the incident and its cover
      # first. Leave at least two of reachd's intervals between the two times.
      - alert: NodeDown
        expr: probe_success{job="ping"} == 0
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      # Without the exporter there is no probe_success, so neither reachd nor NodeDown sees an outage.
      - alert: ProbesNotRunning
        expr: count(up{job="ping"} == 0) or absent(up{job="ping"})
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: Prometheus gets no result for some probes; check blackbox_exporter

      - alert: ReachdDown
        expr: up{job="reachd"} == 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: reachd does not answer, so an outage will page for every node

      # The server runs on with its old config, but it may not start with the new one.
      - alert: ReachdConfigRefused
        expr: reachd_config_last_reload_successful == 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: reachd has refused its new config file; its log says why
