#!/bin/sh
# Hashes the passwords from the environment, and starts the broker. It wants to own both files.
set -eu
here=$(dirname "$0")
private=/tmp/mosquitto

umask 077
mkdir -p "$private"
cp "$here/acl" "$private/acl"
cat >"$private/passwords" <<END
heatflex:${MQTT_HEATFLEX_PASSWORD:?}
home:${MQTT_HOME_PASSWORD:?}
aggregator:${MQTT_AGGREGATOR_PASSWORD:?}
END
mosquitto_passwd -U "$private/passwords"
exec mosquitto -c "$here/mosquitto.conf"
