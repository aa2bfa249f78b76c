# Three replicas and three members of etcd on one machine, to try failures out. In this directory:
#
#   mkdir -m 700 secrets
#   echo "admin $(openssl rand -hex 32)" >secrets/tokens
#   chmod 644 secrets/tokens    # for the container's user; the directory keeps others out
#   docker compose up --detach
#
# The replicas listen on the ports 50051 to 50053. etcd is open to these containers alone.
x-replica: &replica
  build: ../..
  restart: unless-stopped
  depends_on: [etcd-1, etcd-2, etcd-3]
  environment:
    REACHD_TOKEN_FILE: /run/secrets/tokens
    REACHD_ETCD: http://etcd-1:2379,http://etcd-2:2379,http://etcd-3:2379
    REACHD_GRAPH_STORE: /data
  secrets: [tokens]
  networks: [default, store]
  volumes:
    - graphs:/data
  mem_limit: 2g
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-member: &member
  image: quay.io/coreos/etcd:v3.5.21
  restart: unless-stopped
  entrypoint:
    - /usr/local/bin/etcd
    - --data-dir=/data
    - --listen-client-urls=http://0.0.0.0:2379
    - --listen-peer-urls=http://0.0.0.0:2380
    - --initial-cluster=etcd-1=http://etcd-1:2380,etcd-2=http://etcd-2:2380,etcd-3=http://etcd-3:2380
    # Without these, etcd keeps every old value until it is full.
    - --auto-compaction-mode=revision
    - --auto-compaction-retention=10000
  networks: [store]
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  reachd-1:
    <<: *replica
    ports: ["127.0.0.1:50051:50051"]
  reachd-2:
    <<: *replica
    ports: ["127.0.0.1:50052:50051"]
  reachd-3:
    <<: *replica
    ports: ["127.0.0.1:50053:50051"]
  etcd-1:
    <<: *member
    command:
      - --name=etcd-1
      - --advertise-client-urls=http://etcd-1:2379
      - --initial-advertise-peer-urls=http://etcd-1:2380
    volumes: ["etcd-1:/data"]
  etcd-2:
    <<: *member
    command:
      - --name=etcd-2
      - --advertise-client-urls=http://etcd-2:2379
      - --initial-advertise-peer-urls=http://etcd-2:2380
    volumes: ["etcd-2:/data"]
  etcd-3:
    <<: *member
    command:
      - --name=etcd-3
      - --advertise-client-urls=http://etcd-3:2379
      - --initial-advertise-peer-urls=http://etcd-3:2380
    volumes: ["etcd-3:/data"]

networks:
  default:
  store:
    internal: true

secrets:
  tokens:
    file: secrets/tokens

volumes:
  graphs:
  etcd-1:
  etcd-2:
  etcd-3:
