version: 1
title: SG-Ready through two Tasmota relays
role: heat_pump
if_daemon_dies: PulseTime opens the closed relay within dead_man_seconds, and the pump runs normally.
if_silent: check Topic and FullTopic on the Tasmota device, and the relays' numbers
parameters:
  topic: {description: the device's Topic, type: topic, example: tasmota_0A1B2C}
  block_relay: {description: the relay on SG-Ready contact 1, type: integer, default: 1, min: 1, max: 8}
  boost_topic: {description: the Topic of the device on contact 2, type: topic, default: "{topic}"}
  boost_relay: {description: the relay on SG-Ready contact 2, type: integer, default: 2, min: 1, max: 8}
  dead_man_seconds: {description: how long a relay stays closed unrefreshed, type: integer, default: 300, min: 12, max: 3600}
  repeat_seconds: {description: the time between two refreshes, type: number, default: 60, min: 0.1}
distinct: [[topic, block_relay], [boost_topic, boost_relay]]

capabilities: {signals: [boost, block], max_writes_per_day: 48}
mqtt:
  offline:
    - {topic: "tele/{topic}/LWT", payload: Offline}
    - {topic: "tele/{boost_topic}/LWT", payload: Offline}
dead_man: {seconds: "{dead_man_seconds}", repeat_seconds: "{repeat_seconds}"}

# An empty payload is a query. A device with one relay answers without the relay's number.
status:
  block_relay:
    topic: ["stat/{topic}/POWER{block_relay}", "stat/{topic}/POWER"]
    query: {topic: "cmnd/{topic}/POWER{block_relay}"}
  boost_relay:
    topic: ["stat/{boost_topic}/POWER{boost_relay}", "stat/{boost_topic}/POWER"]
    query: {topic: "cmnd/{boost_topic}/POWER{boost_relay}"}
  block_pulse:
    topic: "stat/{topic}/RESULT"
    field: "PulseTime{block_relay}.Set"
    query: {topic: "cmnd/{topic}/PulseTime{block_relay}"}
  boost_pulse:
    topic: "stat/{boost_topic}/RESULT"
    field: "PulseTime{boost_relay}.Set"
    query: {topic: "cmnd/{boost_topic}/PulseTime{boost_relay}"}

# PulseTime counts seconds from 100 up. No relay closes before its timer is confirmed.
signals:
  normal:
    - {topic: "cmnd/{topic}/POWER{block_relay}", payload: "OFF", confirm: {block_relay: 0}}
    - {topic: "cmnd/{boost_topic}/POWER{boost_relay}", payload: "OFF", confirm: {boost_relay: 0}}
  boost:
    - {topic: "cmnd/{topic}/POWER{block_relay}", payload: "OFF", confirm: {block_relay: 0}, when: always}
    - topic: "cmnd/{boost_topic}/PulseTime{boost_relay}"
      payload: "{dead_man_seconds + 100}"
      confirm: {boost_pulse: "{dead_man_seconds + 100}"}
    - {topic: "cmnd/{boost_topic}/POWER{boost_relay}", payload: "ON", confirm: {boost_relay: 1}, keep_alive: true}
  block:
    - {topic: "cmnd/{boost_topic}/POWER{boost_relay}", payload: "OFF", confirm: {boost_relay: 0}, when: always}
    - topic: "cmnd/{topic}/PulseTime{block_relay}"
      payload: "{dead_man_seconds + 100}"
      confirm: {block_pulse: "{dead_man_seconds + 100}"}
    - {topic: "cmnd/{topic}/POWER{block_relay}", payload: "ON", confirm: {block_relay: 1}, keep_alive: true}
