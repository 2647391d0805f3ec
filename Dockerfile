FROM python:3.12-slim AS builder
WORKDIR /src
COPY . .
RUN sh deploy/install.sh /opt/velorouter

FROM python:3.12-slim
# The wheels of rasterio and pyosmium expect libexpat.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
COPY --from=builder /opt/velorouter /opt/velorouter
RUN sh /opt/velorouter/compile.sh /opt/velorouter
ENV VELOROUTER_HOST=0.0.0.0 VELOROUTER_PORT=8000
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=5s --start-period=120s CMD ["sh", "/opt/velorouter/healthcheck.sh"]
ENTRYPOINT ["sh", "/opt/velorouter/entrypoint.sh"]
CMD ["serve"]
