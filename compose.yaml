# Two gateways, PostgreSQL and Mosquitto. docs/operations.md says what ./deployment must hold.
x-gateway: &gateway
  build: .
  restart: unless-stopped
  stop_grace_period: 25s
  read_only: true
  tmpfs: [/tmp]
  volumes: ["./deployment:/deployment:ro"]
  environment:
    DATABASE_URL: postgresql://tocsin@postgresql/tocsin
    PGPASSWORD: &password ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
  depends_on:
    postgresql: {condition: service_healthy}

services:
  gateway-a:
    <<: *gateway
    ports: ["127.0.0.1:8246:8246"]

  gateway-b:
    <<: *gateway
    ports: ["127.0.0.1:8256:8246"]

  postgresql:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: tocsin
      POSTGRES_PASSWORD: *password
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tocsin]
      interval: 5s

  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["8883:8883"]
    volumes:
      - ./deployment/mosquitto:/etc/mosquitto:ro
    command: [mosquitto, -c, /etc/mosquitto/mosquitto.conf]

volumes:
  database:
