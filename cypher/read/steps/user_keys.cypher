// What is each user's element id? A pass knows users by it, since reading `id` costs more than the rest of the pass.
MATCH (u:User) WHERE u.id IS :: STRING NOT NULL
RETURN collect(u.id) AS ids, collect(elementId(u)) AS keys
