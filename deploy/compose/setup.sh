#!/usr/bin/env bash
# Gives the stack random passwords and an example site in shadow mode. It keeps what is already there.
set -euo pipefail
cd "$(dirname "$0")"

(umask 077 && touch .env)
for name in MQTT_HEATFLEX_PASSWORD MQTT_HOME_PASSWORD MQTT_AGGREGATOR_PASSWORD \
  INFLUX_PASSWORD INFLUX_TOKEN GRAFANA_PASSWORD DASHBOARD_TOKEN; do
  if ! grep -q "^$name=." .env; then
    [[ -z $(tail -c 1 .env) ]] || echo >>.env
    echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')" >>.env
  fi
done
if [[ ! -e site/site.yaml ]]; then
  install -d -m 755 site
  grep -Ev '^(mqtt|# influx|# dashboard):' ../site.yaml >site/site.yaml
  printf '%s\n' 'mqtt: {host: mosquitto, username: heatflex}' 'influx: {url: "http://influxdb:8086"}' \
    'dashboard: {host: 0.0.0.0}  # within the container; DASHBOARD_BIND in .env opens it further' >>site/site.yaml
  chmod 644 site/site.yaml
fi
echo "The passwords are in $PWD/.env. Edit $PWD/site/site.yaml, then: docker compose up --detach --build"
