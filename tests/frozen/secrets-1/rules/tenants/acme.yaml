key: clé
scoping_rules:
  plan: [team, free]
  trial: TRUE
  seats: {gte: 5, lt: 10}
  region: {not: [b, a]}
  host: {glob: "db*"}
  rollout: {percent: 100}
  expr: "context.plan != ''"
  timing: {start_date: 2020-01-01}
config_data: "ENC[age,v1,586809f8,5170c9dc1,YWdlLWVuY3J5cHRpb24ub3JnL3YxCi0+IFgyNTUxOSAxS21PSUFhOGRvRzRycWhXV1B6TzdEMkp2b21TQjRaQjJOTCsxeWdIamxZCkpuTmNLM0J6VCtxSklGbnhvSkZoNWliZFZVS21QZC9nRWYySlN0OHNRSFUKLT4gZi1ncmVhc2Uge14vdzNqQUQgQCBIIDlEPUFZQFAqCm1VUWpQOUJUQmQrazlacnlaRnluNXZVTnpTM3c4c3llYVpqaFlhQk9ybGdnM3F3Ci0tLSA4MG5taE1MY1pNSElna2VOVkRlZWFaWStGc1dRM0s5YWhRRFVQRU9KbWZBCoMbCgtSJwo4CrxikGWtlWpi0y0cJX2OXCvKlC/jEhCcAcmHUbXpeTzQ1WFgtA67ysVA0BdcZJkMG+YYt0j2tf9qwNbyc0RN2Ac3LTF2ruDTG5f5NIp2HT3XfKKg1n+Wh9GdMSXBjJHYroA+FdnI+LE5FVo5eLqxAL2iXFGwzU8vtgHOOnbcsXRKyCOEt4fiBL5esF9dxu57EUO8mHbeGSb1CKBtEE5elHqymN5iJlMjgyhKyPrBmmT4HuwpxdhqX2Evt6K7jbPr1Yp2+8Zmu/7eKMuiASZ4i509/KQMlOHi8sffl10oD9+XKghb5TQ2rgmcsURQEwIZSNNcUlDFR6BtzYfUre24Pw8QJoakEmU6QHDs6fgDw6ngYBPwZyPLyb5cXeXzAzz6BDBwNycI4MiNvBT9ucj/fYEgT0I+3cbM3+MHLkRa02Fo3o3/i/sA3lziQzFW92bHDpqI4LhJ0AY=]"
