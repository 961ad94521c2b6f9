# Put POSTGRES_PASSWORD in a file named .env beside this one, then: docker compose up --detach
# docs/operating.md has the rest.
name: metercast

x-metercast: &metercast
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    database:
      condition: service_healthy
  environment:
    METERCAST_DATABASE_URL: postgresql://metercast@database/metercast
    # Kept out of the URL, where some characters would need escaping.
    PGPASSWORD: &password ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in a file named .env}
    METERCAST_LOG_FORMAT: ${METERCAST_LOG_FORMAT:-json}
    METERCAST_PUBLIC_URL: ${METERCAST_PUBLIC_URL:-}
    METERCAST_WEATHER_PROVIDER: ${METERCAST_WEATHER_PROVIDER:-}
    METERCAST_WEATHER_API_KEY: ${METERCAST_WEATHER_API_KEY:-}
    METERCAST_WEATHER_CONTACT: ${METERCAST_WEATHER_CONTACT:-}

services:
  database:
    image: postgres:18
    user: postgres
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: metercast
      POSTGRES_DB: metercast
      POSTGRES_PASSWORD: *password
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Over TCP, which the server does not offer until its first set-up has ended.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, metercast, --dbname, metercast]
      interval: 5s
      timeout: 5s
      retries: 12

  server:
    <<: *metercast
    command: [metercast, serve, --host, 0.0.0.0, --port, "8000", --no-batch]
    ports:
      - ${METERCAST_LISTEN:-127.0.0.1:8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)
      interval: 15s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *metercast
    command: [metercast, worker]
    healthcheck:
      test: [CMD, metercast, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 60s

volumes:
  database:
