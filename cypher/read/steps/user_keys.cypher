// What is each user's element id? The passes of this transaction know users by it, since reading `id` on each edge
// costs more than the rest of a pass.
MATCH (u:User) WHERE @userId(u) IS :: STRING NOT NULL
RETURN collect(@userId(u)) AS ids, collect(elementId(u)) AS keys
