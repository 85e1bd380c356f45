# Needs SECRET_KEY and POSTGRES_PASSWORD, in the environment or in .env: see docs/operations.md.
x-platform: &platform
  build: .
  restart: unless-stopped
  environment:
    SECRET_KEY: ${SECRET_KEY:?set SECRET_KEY to a long random text}
    DATABASE_URL: postgres://valuation:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to letters and digits}@postgres/valuation
    CELERY_BROKER_URL: redis://redis:6379/0
    ALLOWED_HOSTS: ${ALLOWED_HOSTS:-}
    BEHIND_HTTPS_PROXY: ${BEHIND_HTTPS_PROXY:-false}
    VALUATION_PRODUCTION: ${VALUATION_PRODUCTION:-false}
    EMAIL_URL: ${EMAIL_URL:-}
    EMAIL_FROM: ${EMAIL_FROM:-}
    LOG_LEVEL: ${LOG_LEVEL:-info}
    TIME_ZONE: ${TIME_ZONE:-UTC}
    GUNICORN_CMD_ARGS: --bind 0.0.0.0:8000
    PORT: "8000"
    # Each worker process has a core of its own already.
    OPENBLAS_NUM_THREADS: "1"

x-healthcheck: &healthcheck
  interval: 15s
  timeout: 15s
  retries: 5
  start_period: 30s

services:
  web:
    <<: *platform
    command: ["sh", "-c", "valuation-platform migrate --verbosity 0 && exec gunicorn valuation_platform.wsgi --log-level warning --workers 2 --threads 4 --timeout 300"]
    ports: ["127.0.0.1:${PORT:-8000}:8000"]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}
    healthcheck:
      <<: *healthcheck
      test: ["CMD", "python", "-c", "import os, urllib.request as web; web.urlopen('http://127.0.0.1:' + os.environ['PORT'] + '/healthz')"]

  worker:
    <<: *platform
    command: ["celery", "--app", "valuation_platform", "--quiet", "worker", "--without-mingle", "--without-gossip"]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *healthcheck
      test: ["CMD-SHELL", "celery --app valuation_platform inspect ping --timeout 5 --destination celery@$$(hostname)"]

  sweeper:
    <<: *platform
    command: ["valuation-platform", "sweeper"]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *healthcheck
      test: ["CMD", "valuation-platform", "sweeper", "--health"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: valuation
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to letters and digits}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *healthcheck
      test: ["CMD", "pg_isready", "--username", "valuation", "--host", "127.0.0.1"]

  redis:
    image: redis:7
    restart: unless-stopped
    volumes: ["redis:/data"]
    healthcheck:
      <<: *healthcheck
      test: ["CMD", "redis-cli", "ping"]

volumes:
  postgres:
  redis:
