# docker compose up                             the service, at http://127.0.0.1:8000
# docker compose --profile simulator up         the same, with MuJoCo streaming poses by a Unix socket
# docker compose --profile replicas up proxy    two replicas and Redis, at http://127.0.0.1:8080

x-locked: &locked
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *locked
  build:
    context: .
    dockerfile: docker/Dockerfile
    target: service
  init: true
  restart: unless-stopped
  stop_grace_period: 30s

services:
  standoff:
    <<: *service
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["store:/data", "sockets:/sockets"]
    environment:
      STANDOFF_UDS: /sockets/standoff.sock  # beside the port, since the image sets STANDOFF_HOST
      STANDOFF_API_KEY: ${STANDOFF_API_KEY:-}

  simulator:
    <<: *locked
    profiles: [simulator]
    build:
      context: .
      dockerfile: docker/Dockerfile
      target: simulator
    init: true
    network_mode: none
    volumes: ["sockets:/sockets"]
    environment:
      STANDOFF_URL: unix:///sockets/standoff.sock
      STANDOFF_API_KEY: ${STANDOFF_API_KEY:-}
    depends_on:
      standoff: {condition: service_healthy}

  replica:
    <<: *service
    profiles: [replicas]
    deploy:
      replicas: 2
    environment:
      STANDOFF_STORE: redis://redis:6379
      STANDOFF_API_KEY: ${STANDOFF_API_KEY:-}
    depends_on:
      redis: {condition: service_healthy}

  redis:
    <<: *locked
    profiles: [replicas]
    image: docker.io/library/redis:7-alpine
    user: redis
    command: [redis-server, /etc/redis.conf]
    restart: unless-stopped
    volumes: ["redis:/data", "./docker/redis.conf:/etc/redis.conf:ro"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      retries: 60

  proxy:
    <<: *locked
    profiles: [replicas]
    image: docker.io/library/nginx:stable-alpine
    user: nginx
    entrypoint: [nginx, -p, /tmp, -e, stderr, -c, /etc/nginx/nginx.conf]
    restart: unless-stopped
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./docker/nginx.conf:/etc/nginx/nginx.conf:ro"]
    depends_on:
      replica: {condition: service_healthy}

volumes:
  store:
  redis:
  sockets:  # a container that connects must run as this user, or be in this group
    driver_opts: {type: tmpfs, device: tmpfs, o: "uid=10001,gid=10001,mode=0750"}
