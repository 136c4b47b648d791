apiVersion: 1
datasources:
  - name: heatflex
    uid: heatflex
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    jsonData: {version: Flux, organization: heatflex, defaultBucket: heatflex}
    secureJsonData:
      token: $INFLUX_TOKEN
