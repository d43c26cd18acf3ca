CREATE TABLE confirmations (order_id BIGINT PRIMARY KEY REFERENCES orders (id), text TEXT NOT NULL);

CREATE TABLE shipping_rates (country TEXT NOT NULL, cents BIGINT NOT NULL);
