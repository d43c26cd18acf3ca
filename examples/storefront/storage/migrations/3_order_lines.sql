CREATE TABLE order_lines (
    order_id BIGINT NOT NULL REFERENCES orders (id),
    sku TEXT NOT NULL REFERENCES products (sku),
    quantity BIGINT NOT NULL
);
