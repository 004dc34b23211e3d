FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/tocsin \
 && /opt/tocsin/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12-slim
COPY --from=build /opt/tocsin /opt/tocsin
RUN useradd --system --uid 8246 --no-create-home tocsin \
 && install --directory --owner tocsin /deployment
ENV PATH=/opt/tocsin/bin:$PATH TOCSIN_CONFIG=/deployment
USER tocsin
VOLUME /deployment
# The deployment's tocsin.toml must have listen = "0.0.0.0:8246".
EXPOSE 8246
HEALTHCHECK --interval=10s --timeout=5s --start-period=15s \
  CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8246/readyz', timeout=4)"]
ENTRYPOINT ["tocsin"]
CMD ["serve"]
