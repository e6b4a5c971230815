-- field: one number inside a struct
SELECT sum(customer.age), count(customer.age) FROM purchases;

-- deep-field: a filter and a group key two levels down
SELECT customer.address.city, count(*) FROM purchases WHERE customer.address.zip < 10500 GROUP BY 1;

-- subscript: single elements, and a field of one
SELECT sum(scores[1]), sum(scores[-1]), max(items[1].sku) FROM purchases;

-- unnest-text: the elements of a list as group keys
SELECT tag, count(*) FROM (SELECT unnest(tags) AS tag FROM purchases) t GROUP BY tag;

-- unnest-structs: a list of structs as rows, beside a column of their parent
SELECT item.sku, sum(item.quantity), max(shop) FROM (SELECT shop, unnest(items) AS item FROM purchases) t GROUP BY 1;

-- contains: a search in each list
SELECT count(*), sum(len(scores)) FROM purchases WHERE list_contains(tags, 'fragile');

-- list-totals: aggregates within each list
SELECT sum(list_sum(scores)), sum(list_max(scores)) FROM purchases;

-- list-sort: a sort of each list
SELECT sum(list_sort(scores)[2]) FROM purchases;

-- list-distinct: the different values of each list
SELECT sum(len(list_distinct(tags))) FROM purchases;

-- transform: a lambda over structs
SELECT sum(list_sum(list_transform(items, lambda item: item.quantity * item.grams))) FROM purchases;

-- filter: a lambda that reads a column of its row
SELECT sum(len(list_filter(scores, lambda score: score > customer.age))) FROM purchases;

-- reduce: a fold
SELECT sum(list_reduce(scores, lambda total, score: total * 3 % 1009 + score)) FROM purchases WHERE len(scores) > 0;

-- collect: a list for each group
SELECT sum(len(ids)), sum(list_max(ids)) FROM (SELECT list(id) AS ids FROM purchases GROUP BY shop) t;

-- collect-distinct: a list of different values for each group
SELECT sum(len(cities)), max(list_max(cities))
FROM (SELECT list(DISTINCT customer.address.city) AS cities FROM purchases GROUP BY shop) t;

-- list-key: lists as group keys
SELECT count(*), max(n) FROM (SELECT count(*) AS n FROM purchases GROUP BY tags) t;

-- struct-key: structs as join keys
SELECT count(*), sum(n)
FROM purchases p JOIN (SELECT customer.address AS address, count(*) AS n FROM purchases GROUP BY 1) a
  ON p.customer.address = a.address;

-- list-order: lists as sort keys
SELECT id FROM purchases ORDER BY scores DESC, id LIMIT 10 OFFSET 100000;
