INSERT INTO accounts (id, cents) SELECT count(*), 0 FROM accounts;
UPDATE accounts SET cents = cents + 1;
