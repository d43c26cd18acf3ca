-- SQLite has no row-level security, so it holds one shop.
ALTER TABLE orders ADD shop TEXT NOT NULL DEFAULT 'main';
