groups:
  - name: reachd
    rules:
      # For reachd, at once. It must be an alert of its own: Alertmanager sends an inhibited alert to
      # no receiver, so reachd would not hear that a shadowed node is back.
      - alert: NodeSilent
        expr: up{job="nodes"} == 0

      # For Alertmanager, which holds back the pages of these nodes. Hosts come back a little after
      # their router, and are root causes in between, so this outlasts the outage. A replica that
      # stays stale would hold them back for ever, and so is left out.
      - alert: NodeUnreachable
        expr: >
          max by (node) (
            max_over_time(reachd_node_state{state=~"shadowed|cut_off"}[2m])
            unless on (instance, graph, session) min_over_time(reachd_impact_stale[2m]) == 1
          )

      # For people, once the two above have had time to go round. It does not depend on reachd:
      # without that, every node pages.
      - alert: NodeDown
        expr: up{job="nodes"} == 0
        for: 2m
        labels:
          severity: page
        annotations:
          summary: "{{ $labels.node }} is down"

      # The session does not exist until the first alert, which is no fault.
      - alert: RootCausesUnknown
        expr: >
          up{job="reachd"} == 0
          or reachd_impact_error{reason!="SESSION_NOT_FOUND"}
          or reachd_impact_omitted > 0
          or reachd_impact_stale == 1
          or rate(reachd_requests_total{route=~".*/alertmanager", code!="200"}[2m]) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: reachd cannot tell all root causes, so an outage may page for every node
