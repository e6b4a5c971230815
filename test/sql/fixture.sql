CREATE TABLE t (id INTEGER, a INTEGER, b INTEGER, s VARCHAR);
INSERT INTO t VALUES (1, 1, 10, 'x'), (2, 1, 20, 'y'), (3, 2, NULL, 'x'), (4, NULL, 30, NULL), (5, 3, 10, 'z'),
  (6, NULL, NULL, 'y'), (7, 0, 20, 'x'), (8, 1, 10, 'x'), (9, 5, 50, 'w');

CREATE TABLE u (id INTEGER, a BIGINT, c INTEGER, price DECIMAL(9,2), day DATE);
INSERT INTO u VALUES (1, 1, 10, 1.50, '2024-01-31'), (2, 1, NULL, 2.00, '2024-02-01'), (3, 2, 20, NULL, '2024-02-03'),
  (4, NULL, 30, 10.25, NULL), (5, 4, 10, 1.50, '2024-02-03'), (6, 3, 40, 3.00, '2024-03-01'),
  (7, 3, 10, -0.75, '2023-12-25');

CREATE TABLE empty (a INTEGER, c INTEGER);

CREATE TABLE docs (id INTEGER, xs INTEGER[], who STRUCT(name VARCHAR, home STRUCT(city VARCHAR, zip INTEGER)),
  items STRUCT(sku VARCHAR, n INTEGER)[], m MAP(VARCHAR, INTEGER));
INSERT INTO docs VALUES
  (1, [9, 100], {'name': 'ash', 'home': {'city': 'Oslo', 'zip': 150}}, [{'sku': 'x', 'n': 2}, {'sku': 'y', 'n': NULL}], MAP {'k': 1}),
  (2, [10], {'name': 'elm', 'home': NULL}, [], MAP {'j': 2, 'k': NULL}),
  (3, [], {'name': NULL, 'home': {'city': 'Oslo', 'zip': 150}}, [NULL, {'sku': 'x', 'n': 5}], MAP {}),
  (4, NULL, NULL, NULL, NULL),
  (5, [9, NULL, 3], {'name': 'ash', 'home': {'city': 'Łódź', 'zip': NULL}}, [{'sku': 'a name of more than twelve bytes', 'n': 1}], MAP {'k': 1}),
  (6, [10], {'name': 'elm', 'home': NULL}, [{'sku': 'y', 'n': 1}], MAP {'k': 7});
