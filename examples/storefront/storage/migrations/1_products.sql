CREATE TABLE products (
    sku TEXT PRIMARY KEY,
    cents BIGINT NOT NULL,
    stock BIGINT NOT NULL CHECK (stock >= 0)
);

INSERT INTO products (sku, cents, stock) VALUES ('kettle', 4500, 1), ('mug', 1200, 10);
