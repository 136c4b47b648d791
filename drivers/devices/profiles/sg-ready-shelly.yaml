version: 1
title: SG-Ready through two Shelly relays (Gen2 or later)
role: heat_pump
if_daemon_dies: The closed relay opens by itself within dead_man_seconds, and the pump runs normally.
if_silent: check the topic prefix, and that MQTT and "RPC over MQTT" are enabled on the Shelly
parameters:
  topic: {description: the Shelly's MQTT prefix, type: topic, example: shellypro2-0a1b2c3d4e5f}
  block_channel: {description: the switch on SG-Ready contact 1, type: integer, default: 0, min: 0, max: 7}
  boost_topic: {description: the prefix of the Shelly on contact 2, type: topic, default: "{topic}"}
  boost_channel: {description: the switch on SG-Ready contact 2, type: integer, default: 1, min: 0, max: 7}
  dead_man_seconds: {description: how long a relay stays closed unrefreshed, type: integer, default: 300, min: 2, max: 3600}
  repeat_seconds: {description: the time between two refreshes, type: number, default: 60, min: 0.1}
distinct: [[topic, block_channel], [boost_topic, boost_channel]]

capabilities: {signals: [boost, block], max_writes_per_day: 48}
mqtt:
  offline:
    - {topic: "{topic}/online", payload: false}
    - {topic: "{boost_topic}/online", payload: false}
dead_man: {seconds: "{dead_man_seconds}", repeat_seconds: "{repeat_seconds}"}

# A reply goes to <src>/rpc, so each relay is asked under a src of its own.
status:
  block_relay:
    topic: "heatflex-{site_id}-block/rpc"
    field: result.output
    query:
      topic: "{topic}/rpc"
      payload: {id: 1, src: "heatflex-{site_id}-block", method: Switch.GetStatus, params: {id: "{block_channel}"}}
  boost_relay:
    topic: "heatflex-{site_id}-boost/rpc"
    field: result.output
    query:
      topic: "{boost_topic}/rpc"
      payload: {id: 2, src: "heatflex-{site_id}-boost", method: Switch.GetStatus, params: {id: "{boost_channel}"}}

# toggle_after goes only with on: true. With on: false it would close the relay later.
signals:
  normal:
    - topic: "{topic}/rpc"
      payload: &open_block {id: 3, src: "heatflex-{site_id}", method: Switch.Set, params: {id: "{block_channel}", on: false}}
      confirm: {block_relay: 0}
    - topic: "{boost_topic}/rpc"
      payload: &open_boost {id: 4, src: "heatflex-{site_id}", method: Switch.Set, params: {id: "{boost_channel}", on: false}}
      confirm: {boost_relay: 0}
  boost:
    - {topic: "{topic}/rpc", payload: *open_block, confirm: {block_relay: 0}, when: always}
    - topic: "{boost_topic}/rpc"
      payload:
        id: 5
        src: "heatflex-{site_id}"
        method: Switch.Set
        params: {id: "{boost_channel}", on: true, toggle_after: "{dead_man_seconds}"}
      confirm: {boost_relay: 1}
      keep_alive: true
  block:
    - {topic: "{boost_topic}/rpc", payload: *open_boost, confirm: {boost_relay: 0}, when: always}
    - topic: "{topic}/rpc"
      payload:
        id: 6
        src: "heatflex-{site_id}"
        method: Switch.Set
        params: {id: "{block_channel}", on: true, toggle_after: "{dead_man_seconds}"}
      confirm: {block_relay: 1}
      keep_alive: true
