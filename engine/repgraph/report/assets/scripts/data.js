// The report's data. Ids are keys of Maps only: `__proto__` is a valid id.

const data = unpacked(document.getElementById("data").textContent);
const indexed = (items, idOf) => new Map(items.map((item) => [idOf(item), item]));

const ringViews = indexed(data.rings, (view) => view.ring.id);
const serviceViews = indexed(data.services, (view) => view.service.id);
const userViews = indexed([...data.users, ...data.leastCredible], (view) => view.user.id);
const ringRows = indexed(data.ringRows, (row) => row.id);
const serviceRows = indexed(data.serviceRows, (row) => row.id);
const userRows = indexed([...data.userRows, ...data.leastCredibleRows], (row) => row.id);

Object.assign(source, { levels: data.levels, holds: "This file holds", serviceName: (id) => serviceRows.get(id)?.name });
