-- Who has it's name? #{not_a_bind}
SELECT id, 'a
b' /* ; */
FROM users
WHERE name = #{name.trim()};
-- the end