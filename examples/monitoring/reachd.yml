# Start the server with: reachd serve --config examples/monitoring/reachd.yml --data-dir data

graphs:
  net:
    file: ../office-links.csv
    # Its aliases are the addresses and DNS names that Prometheus probes.
    nodes: ../office-nodes.csv
    no_transit: [role=server]
    # Look for changes in both files this often.
    refresh: 5m

monitors:
  - graph: net
    # The node on which blackbox_exporter runs.
    vantages: [monitor]
    prometheus: http://127.0.0.1:9090
    nodes_up: probe_success{job="ping"}
    # Leave this out if you do not poll ports. reachd then cannot tell that a link is down.
    ports_up: ifOperStatus == bool 1
    alertmanager: [http://127.0.0.1:9093]
    interval: 15s
    # Keep this shorter than the wait of NodeDown in rules.yml.
    for: 2m
    # Each page links to its incident at this address.
    external_url: http://reachd.example.net:50051
