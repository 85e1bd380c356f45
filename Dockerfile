FROM python:3.12-slim
ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1
WORKDIR /source
COPY requirements.txt .
RUN pip install -r requirements.txt
COPY . .
RUN pip install --no-deps . && useradd --create-home valuation
USER valuation
WORKDIR /home/valuation
EXPOSE 8000
CMD ["gunicorn", "valuation_platform.wsgi", "--bind", "0.0.0.0:8000"]
