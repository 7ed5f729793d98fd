# Put POSTGRES_PASSWORD, STEPWELL_OPERATOR_KEY and STEPWELL_SECRET_KEY into .env, each from `openssl rand -hex 32`.
# The default tenant's key is printed once: see `docker compose logs stepwell`.
services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: stepwell
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username stepwell
      interval: 2s
      retries: 30

  stepwell:
    build: .
    restart: unless-stopped
    stop_grace_period: 30s
    depends_on:
      postgres:
        condition: service_healthy
    ports:
      - 127.0.0.1:8420:8420
    environment:
      DATABASE_URL: postgres://stepwell:${POSTGRES_PASSWORD}@postgres:5432/stepwell
      STEPWELL_OPERATOR_KEY: ${STEPWELL_OPERATOR_KEY:?set it in .env}
      STEPWELL_SECRET_KEY: ${STEPWELL_SECRET_KEY:?set it in .env}
      STEPWELL_OTHER_SECRET_KEYS: ${STEPWELL_OTHER_SECRET_KEYS:-}
      STEPWELL_ALLOWED_ORIGINS: ${STEPWELL_ALLOWED_ORIGINS:-}
      STEPWELL_EGRESS_ALLOW: ${STEPWELL_EGRESS_ALLOW:-}
      STEPWELL_EXAMPLE_MODEL: ${STEPWELL_EXAMPLE_MODEL:-}
      OPENAI_API_KEY: ${OPENAI_API_KEY:-}
      OPENAI_BASE_URL: ${OPENAI_BASE_URL:-}
      ANTHROPIC_API_KEY: ${ANTHROPIC_API_KEY:-}

volumes:
  database:
