FROM rust:1.95-slim-bookworm AS build
# The client of etcd needs protoc. Debian keeps only the latest version of a package.
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends protobuf-compiler libprotobuf-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo install --locked --features etcd --path . --root /out && mkdir /out/data

# The C library and root certificates, with no shell and no package manager.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /out/bin/reachd /usr/local/bin/reachd
COPY --from=build --chown=65532:65532 /out/data /data
USER 65532:65532
# On this address the server starts only with REACHD_TOKEN_FILE, REACHD_TLS_CLIENT_CA or REACHD_INSECURE.
ENV REACHD_LISTEN=0.0.0.0:50051 REACHD_DATA_DIR=/data
VOLUME /data
EXPOSE 50051
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["/usr/local/bin/reachd", "health"]
ENTRYPOINT ["/usr/local/bin/reachd"]
CMD ["serve"]
