CREATE TABLE tags (id INTEGER PRIMARY KEY AUTO_INCREMENT, name VARCHAR(100) NOT NULL UNIQUE);

CREATE TABLE samples (
    flag BOOLEAN, small SMALLINT UNSIGNED, ratio DOUBLE, data BLOB, document JSON, token BINARY(16),
    day DATE, clock TIME(6), stamp DATETIME(6), instant TIMESTAMP(6) NULL,
    mood ENUM('glad', 'worn_out'), size TEXT, level INTEGER
);
