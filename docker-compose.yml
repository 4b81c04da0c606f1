# Temporal on PostgreSQL, its Web UI, and one worker for the clone in SPECLOOM_REPO. See docs/operations.md.
# Nothing here asks for a login, so every port is published on 127.0.0.1 only.
name: specloom

x-password: &password ${POSTGRES_PASSWORD:-temporal}

x-one-off: &one-off
  image: temporalio/admin-tools:${TEMPORAL_VERSION:-1.31.0}
  entrypoint: [/bin/sh, -euc]

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: *password
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because a first start runs a temporary server on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]
      interval: 2s
      retries: 60

  # Each of its commands leaves alone what is there already.
  schema:
    <<: *one-off
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      SQL_PASSWORD: *password
    command:
      - |
        migrate() {
          tool="temporal-sql-tool --plugin postgres12 --ep postgres -p 5432 -u temporal --db $$1"
          $$tool create
          $$tool setup-schema -v 0.0
          $$tool update-schema -d "/etc/temporal/schema/postgresql/v12/$$2/versioned"
        }
        migrate temporal temporal
        migrate temporal_visibility visibility

  temporal:
    image: temporalio/server:${TEMPORAL_VERSION:-1.31.0}
    restart: unless-stopped
    depends_on:
      schema: { condition: service_completed_successfully }
    environment:
      DB: postgres12
      DB_PORT: '5432'
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: *password
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/specloom.yaml
    configs:
      - { source: temporal, target: /etc/temporal/specloom.yaml }
    ports:
      - 127.0.0.1:7233:7233
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, '7233']
      interval: 2s
      retries: 90

  namespace:
    <<: *one-off
    depends_on:
      temporal: { condition: service_healthy }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_NAMESPACE: default
    command:
      - |
        ensure() {
          temporal operator namespace describe --namespace "$$TEMPORAL_NAMESPACE" >/dev/null 2>&1 ||
            temporal operator namespace create --namespace "$$TEMPORAL_NAMESPACE" --retention 720h || return
          for name in SpecloomRepo SpecloomWork SpecloomPhase SpecloomState; do
            temporal operator search-attribute create --name "$$name" --type Keyword || return
          done
        }
        # A new server, and a new namespace, take some seconds to answer.
        for try in $$(seq 60); do ensure && exit; sleep 2; done
        exit 1

  ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    depends_on:
      temporal: { condition: service_healthy }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports:
      - 127.0.0.1:8233:8080

  worker:
    build:
      context: .
      args:
        AGENT_PACKAGES: ${AGENT_PACKAGES:-}
        USER_ID: ${USER_ID:-1000}
    command: [specloom, worker]
    restart: unless-stopped
    # Agents leave orphans, which Node would not reap.
    init: true
    # SPECLOOM_SHUTDOWN_SECONDS, and 15 more.
    stop_grace_period: 75s
    depends_on:
      namespace: { condition: service_completed_successfully }
    env_file:
      - { path: worker.env, required: false }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      SPECLOOM_LOG_FORMAT: json
      SPECLOOM_METRICS: 0.0.0.0:9464
    ports:
      - 127.0.0.1:9464:9464
    volumes:
      - type: bind
        source: ${SPECLOOM_REPO:?Set SPECLOOM_REPO to a clone for the worker}
        target: /repo
      - home:/var/lib/specloom

configs:
  temporal:
    content: |
      system.enableActivityEagerExecution:
        - value: true

volumes:
  database:
  home:
