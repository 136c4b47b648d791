apiVersion: 1
providers:
  - name: heatflex
    type: file
    options: {path: /etc/grafana/provisioning/dashboards}
