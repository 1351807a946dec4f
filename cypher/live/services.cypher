// Which ids do services have?
MATCH (s:Service) WHERE @serviceId(s) IS :: STRING NOT NULL
RETURN collect(@serviceId(s)) AS ids
