# Innage and a broker. Both share the host's network, so they listen on its loopback
# and reach gauges just as an installed service would.
services:
  innage:
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
    network_mode: host
    restart: unless-stopped
    init: true
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    volumes:
      - ./site:/etc/innage:ro
      - innage:/var/lib/innage
    # devices: ["/dev/ttyUSB0:/dev/ttyUSB0"]
    depends_on: [mosquitto]

  mosquitto:
    image: eclipse-mosquitto:2
    network_mode: host
    restart: unless-stopped
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

volumes:
  innage:
  mosquitto:
