FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE* ./
COPY app app
COPY frontend frontend
COPY migrations migrations
# For the reference models: --build-arg EXTRAS=[models]
ARG EXTRAS=""
RUN python -m venv /opt/metercast \
    && /opt/metercast/bin/pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS}"

FROM python:3.11-slim
# LightGBM needs OpenMP.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --create-home metercast \
    && install --directory --owner metercast --group metercast --mode 700 /data
COPY --from=build /opt/metercast /opt/metercast
ENV PATH="/opt/metercast/bin:${PATH}" METERCAST_DATA_DIR=/data
USER 10001:10001
WORKDIR /data
EXPOSE 8000
CMD ["metercast", "serve", "--host", "0.0.0.0", "--port", "8000"]
