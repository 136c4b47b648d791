# Run ./setup.sh first. To reach a port from other machines, set its *_BIND address in .env.
name: heatflex

services:
  heatflex:
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    # Control needs the broker, but never waits for the history.
    depends_on: [mosquitto]
    environment:
      HEATFLEX_MQTT_PASSWORD: ${MQTT_HEATFLEX_PASSWORD:?run setup.sh}
      HEATFLEX_INFLUX_TOKEN: ${INFLUX_TOKEN:?run setup.sh}
      HEATFLEX_DASHBOARD_TOKEN: ${DASHBOARD_TOKEN:?run setup.sh}
    ports: ["${DASHBOARD_BIND:-127.0.0.1}:8470:8470"]
    volumes:
      - ./site:/etc/heatflex:ro
      - state:/var/lib/heatflex
    init: true
    stop_grace_period: 30s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    logging: {driver: local}

  mosquitto:
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    entrypoint: [sh, /mosquitto/config/start.sh]
    environment:
      MQTT_HEATFLEX_PASSWORD: ${MQTT_HEATFLEX_PASSWORD:?run setup.sh}
      MQTT_HOME_PASSWORD: ${MQTT_HOME_PASSWORD:?run setup.sh}
      MQTT_AGGREGATOR_PASSWORD: ${MQTT_AGGREGATOR_PASSWORD:?run setup.sh}
    ports: ["${MQTT_BIND:-127.0.0.1}:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - broker:/mosquitto/data
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    logging: {driver: local}

  influxdb:
    image: influxdb:2.7
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?run setup.sh}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?run setup.sh}
      DOCKER_INFLUXDB_INIT_ORG: heatflex
      DOCKER_INFLUXDB_INIT_BUCKET: heatflex
      DOCKER_INFLUXDB_INIT_RETENTION: 156w
      INFLUXD_REPORTING_DISABLED: "true"
    ports: ["${INFLUX_BIND:-127.0.0.1}:8086:8086"]
    volumes:
      - history:/var/lib/influxdb2
      - history-settings:/etc/influxdb2
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    logging: {driver: local}

  grafana:
    image: grafana/grafana:12.3.0
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run setup.sh}
      GF_USERS_ALLOW_SIGN_UP: "false"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/heatflex.json
      INFLUX_TOKEN: ${INFLUX_TOKEN:?run setup.sh}
    ports: ["${GRAFANA_BIND:-127.0.0.1}:3000:3000"]
    volumes:
      - ./grafana/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/dashboards:/etc/grafana/provisioning/dashboards:ro
      - grafana:/var/lib/grafana
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    logging: {driver: local}

volumes:
  state:
  broker:
  history:
  history-settings:
  grafana:
