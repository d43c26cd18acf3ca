-- no-transaction
CREATE INDEX things_by_token ON things (token);
