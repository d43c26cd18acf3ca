-- A row belongs to the shop that `app.shop` names when it is written, and only that shop sees it.
DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY '{products, orders, order_lines, confirmations, shipping_rates}'::text[] LOOP
        EXECUTE format($sql$
            ALTER TABLE %1$I ADD shop TEXT NOT NULL DEFAULT 'main';
            ALTER TABLE %1$I ALTER shop SET DEFAULT nullif(current_setting('app.shop'), ''),
                ENABLE ROW LEVEL SECURITY;
            CREATE POLICY own_shop ON %1$I USING (shop = current_setting('app.shop'))
        $sql$, name);
    END LOOP;
END $$;

ALTER TABLE products DROP CONSTRAINT products_pkey CASCADE, ADD PRIMARY KEY (shop, sku);
ALTER TABLE order_lines ADD FOREIGN KEY (shop, sku) REFERENCES products;

-- The service's own account may not create tables.
CREATE TABLE IF NOT EXISTS beanpole_jobs (
    name VARCHAR(191) NOT NULL PRIMARY KEY,
    due BIGINT NOT NULL,
    holder VARCHAR(64) NOT NULL,
    held_until BIGINT NOT NULL
);
