Route #1: "hoist A" "dose 1" "dose 2" laundry bath
Route #3: café "hoist B"
Unserved: "far 1" "far 2"
Cost 41.371338
