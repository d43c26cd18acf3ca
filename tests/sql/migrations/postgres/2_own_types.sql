CREATE TABLE tags (id SERIAL PRIMARY KEY, name TEXT NOT NULL UNIQUE);

CREATE TYPE mood AS ENUM ('glad', 'worn_out');

CREATE TABLE samples (
    flag BOOLEAN, small SMALLINT, ratio FLOAT8, data BYTEA, document JSONB, token UUID,
    day DATE, clock TIME, stamp TIMESTAMP, instant TIMESTAMPTZ, mood mood, size TEXT, level INTEGER
);

CREATE TABLE likes (id SERIAL PRIMARY KEY, fan INTEGER REFERENCES users DEFERRABLE INITIALLY DEFERRED);
