CREATE TABLE things (
    id INTEGER PRIMARY KEY, flag BOOLEAN, ratio REAL, name TEXT, data BLOB, document JSON, token BLOB,
    label TEXT, level INTEGER, day DATE, clock TIME, stamp DATETIME, instant DATETIME,
    other_day DATE, other_clock TIME, other_stamp DATETIME, other_instant DATETIME
);
