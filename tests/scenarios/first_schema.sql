BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE audit (
	number INTEGER NOT NULL, 
	at DATETIME NOT NULL, 
	actor VARCHAR NOT NULL, 
	event VARCHAR NOT NULL, 
	subject VARCHAR NOT NULL, 
	detail VARCHAR NOT NULL, 
	hash VARCHAR NOT NULL, 
	PRIMARY KEY (number)
);
INSERT INTO "audit" VALUES(1,'2026-07-24 07:30:00.796072','command line','token added','first','{"approver": false, "name": "first", "preapproved": true, "scope": {"areas": [], "hazards": [], "sirens": true}}','da26ae4a9affabcd6dfacb065336b5503d5e63d7bb01374e8edcf58b974b4fd7');
INSERT INTO "audit" VALUES(2,'2026-07-24 07:30:00.862604','first','submitted','first','{"digest": "d0cfb08bef8a95583e8bcbec"}','ddf94eb146026cf866bd937199f2d1ccb184bd79abbb87fc163a561e4d42a205');
INSERT INTO "audit" VALUES(3,'2026-07-24 07:30:00.862604','first','released','first','{"deliveries": 17, "withdrawn": 0}','76db92f96e6bd99bdd830a1fd2a123be72a5f462b0df1adc469ad2bb89a51820');
CREATE TABLE counter (
	name VARCHAR NOT NULL, 
	value INTEGER NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "counter" VALUES('broadcast/centre',2);
INSERT INTO "counter" VALUES('feed',2);
INSERT INTO "counter" VALUES('release',1);
CREATE TABLE decision (
	id VARCHAR NOT NULL, 
	digest VARCHAR NOT NULL, 
	body VARCHAR NOT NULL, 
	source VARCHAR NOT NULL, 
	scope VARCHAR NOT NULL, 
	notices VARCHAR NOT NULL, 
	standing VARCHAR NOT NULL, 
	received_at DATETIME NOT NULL, 
	expires_at DATETIME NOT NULL, 
	decided_by VARCHAR, 
	decided_at DATETIME, 
	release INTEGER, 
	retells VARCHAR NOT NULL, 
	remember_until DATETIME, 
	PRIMARY KEY (id)
);
INSERT INTO "decision" VALUES('first','d0cfb08bef8a95583e8bcbec','{"id":"first","status":"actual","sent":"2026-07-24T15:30:00.833471+08:00","expires":"2026-07-24T21:30:00.833471+08:00","warnings":[{"hazard":"debris_flow","level":"red","areas":["10015110009","10015110001"]}]}','first','{"hazards":[],"areas":[],"sirens":true}','[]','released','2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','first','2026-07-24 07:30:00.862604',1,'[]','2026-07-31 13:30:00.833471');
CREATE TABLE delivery (
	number INTEGER NOT NULL, 
	id VARCHAR NOT NULL, 
	origin VARCHAR NOT NULL, 
	secret VARCHAR NOT NULL, 
	channel VARCHAR NOT NULL, 
	lane VARCHAR NOT NULL, 
	recipient VARCHAR NOT NULL, 
	name VARCHAR NOT NULL, 
	address VARCHAR, 
	content VARCHAR NOT NULL, 
	about VARCHAR NOT NULL, 
	priority INTEGER NOT NULL, 
	sequence INTEGER NOT NULL, 
	command VARCHAR, 
	ordered_at DATETIME NOT NULL, 
	expires_at DATETIME NOT NULL, 
	state VARCHAR NOT NULL, 
	reason VARCHAR, 
	updated_at DATETIME NOT NULL, 
	due_at DATETIME, 
	in_flight BOOLEAN NOT NULL, 
	attempts INTEGER NOT NULL, 
	unknowns INTEGER NOT NULL, 
	withdrawn BOOLEAN NOT NULL, 
	provider VARCHAR, 
	reference VARCHAR, 
	early_receipt VARCHAR, 
	check_at DATETIME, 
	tries INTEGER NOT NULL, 
	failed_by VARCHAR NOT NULL, 
	PRIMARY KEY (number)
);
INSERT INTO "delivery" VALUES(1,'0524fe7fa8e8b4dd3adb0444','first','3f16445fdb31d88ee95042c38bda4f69','siren','siren','heping','和平村警報臺',NULL,'{"type":"siren","command":"3d356e64b250e90dd399852c","township":"10015110","action":"sound","signal":"evacuation","text":"緊急疏散，花蓮縣秀林鄉崇德村、和平村的民眾，請立即撤離，請依照現場人員指示，前往避難處所","rounds":1,"replaces":[]}','[["first", 0, ["10015110009"], null]]',30,0,'3d356e64b250e90dd399852c','2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','held',NULL,'2026-07-24 07:30:00.862604',NULL,0,0,0,0,NULL,NULL,NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(2,'09478688966abc0607c87ed6','first','141d4614378afa204290507d63f8a53d','broadcast','broadcast/centre','centre','centre',NULL,'{"type":"broadcast","kind":"alert","channel":911,"exercise":false,"references":[],"event":"土石流","event_code":"debrisFlow","severity":"Severe","issuer":"災害應變中心","text":"[土石流紅色警戒]花蓮縣秀林鄉和平村，請依地方政府指示立即避難。災害應變中心。[Debris flow red alert] Heping Village, Xiulin Township: Evacuate as officials direct.","place":"花蓮縣秀林鄉和平村","areas":["10015110009"],"polygons":[],"circles":[]}','[["first", 0, ["10015110009"], null]]',30,1,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','accepted',NULL,'2026-07-24 07:30:01.057028',NULL,0,1,0,0,'centre','09478688966abc0607c87ed6',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(3,'e83bb476fdba8df13db5798a','first','ec3fee482b0df06253a240d550f2e571','broadcast','broadcast/centre','centre','centre',NULL,'{"type":"broadcast","kind":"alert","channel":911,"exercise":false,"references":[],"event":"土石流","event_code":"debrisFlow","severity":"Severe","issuer":"災害應變中心","text":"[土石流紅色警戒]花蓮縣秀林鄉崇德村，請依地方政府指示立即避難。災害應變中心。[Debris flow red alert] Chongde Village, Xiulin Township: Evacuate as officials direct.","place":"花蓮縣秀林鄉崇德村","areas":["10015110001"],"polygons":[],"circles":[]}','[["first", 0, ["10015110001"], null]]',30,2,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','accepted',NULL,'2026-07-24 07:30:01.004660',NULL,0,1,0,0,'centre','e83bb476fdba8df13db5798a',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(4,'087c936541d0d6e7947676e7','first','985b77186330a8f70f13e1a3766b3afc','sms','sms','hualien','花蓮縣災害應變中心','+886900000008','{"type":"text","text":"[土石流紅色警戒]花蓮縣秀林鄉崇德村、和平村，請勸告或強制撤離保全住戶並安置。07/24 15:30 災害應變中心"}','[["first", 0, ["10015110001", "10015110009"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','delivered',NULL,'2026-07-24 07:30:01.068023',NULL,0,1,0,0,'twilio','SM0df8d87da0ee4da4944542d49e56ca91',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(5,'534f75790849cbc158a007eb','first','73fca0d1fa5ffc21e0f091ba3320b8c7','sms','sms','xiulin','秀林鄉公所','+886900000009','{"type":"text","text":"[土石流紅色警戒]花蓮縣秀林鄉崇德村、和平村，請勸告或強制撤離保全住戶並安置。07/24 15:30 災害應變中心"}','[["first", 0, ["10015110001", "10015110009"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','queued',NULL,'2026-07-24 07:30:00.862604','2026-07-24 07:30:00.862604',0,0,0,0,NULL,NULL,NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(6,'7b409300b015246510e80472','first','9896d90f95495d812deaaadc32c4ac1a','sms','sms','heping','和平村防災專員','+886900000010','{"type":"text","text":"[土石流紅色警戒]花蓮縣秀林鄉和平村，請勸告或強制撤離保全住戶並安置。07/24 15:30 災害應變中心"}','[["first", 0, ["10015110009"], null]]',1,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','delivered',NULL,'2026-07-24 07:30:11.031819',NULL,0,1,0,0,'twilio','SM5502b83b503540b19ed1102e7451ffcf',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(7,'70de768ca1105916254f3ed6','first','9ddd9efccbf646e583db58382b96b560','sms','sms','chongde','崇德村防災專員','+886900000011','{"type":"text","text":"[土石流紅色警戒]花蓮縣秀林鄉崇德村，請勸告或強制撤離保全住戶並安置。07/24 15:30 災害應變中心"}','[["first", 0, ["10015110001"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','queued',NULL,'2026-07-24 07:30:00.862604','2026-07-24 07:30:00.862604',0,0,0,0,NULL,NULL,NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(8,'8e038f84968986adcb0df6dc','first','f216c38af1cea38e56a95e0bb93d6886','voice','voice','heping','和平村防災專員','+886900000010','{"type":"text","text":"這裡是災害應變中心。土石流紅色警戒。花蓮縣秀林鄉和平村，請勸告或強制撤離保全住戶並安置。收到請按 1。"}','[["first", 0, ["10015110009"], null]]',30,0,NULL,'2026-07-24 07:35:00.862604','2026-07-24 13:30:00.833471','queued',NULL,'2026-07-24 07:30:00.862604','2026-07-24 07:35:00.862604',0,0,0,0,NULL,NULL,NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(9,'16a48b1c108621623a6ee7da','first','e0d29344f6fc11ee8803b00aa43111c7','voice','voice','chongde','崇德村防災專員','+886900000011','{"type":"text","text":"這裡是災害應變中心。土石流紅色警戒。花蓮縣秀林鄉崇德村，請勸告或強制撤離保全住戶並安置。收到請按 1。"}','[["first", 0, ["10015110001"], null]]',30,0,NULL,'2026-07-24 07:35:00.862604','2026-07-24 13:30:00.833471','queued',NULL,'2026-07-24 07:30:00.862604','2026-07-24 07:35:00.862604',0,0,0,0,NULL,NULL,NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(10,'b44a0f824725b08eede8afc7','first','7f29cc78886c8cd3f60c613ee256a152','fax','fax','central','中央災害應變中心','+886220000001','{"type":"fax","text":"土石流及大規模崩塌警戒預報","document":"4133a4833362771c0fc0804a"}','[["first", 0, ["10015110001", "10015110009"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','delivered',NULL,'2026-07-24 07:30:01.149562',NULL,0,1,0,0,'telnyx','352d673a-052d-4c15-a358-0f92fdce3fe0',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(11,'e2355086f96bcc4dc1846678','first','312d6c1abbd982cd20c4ef905b1e2e0b','fax','fax','agency','農村水保署應變小組','+886220000002','{"type":"fax","text":"土石流及大規模崩塌警戒預報","document":"4133a4833362771c0fc0804a"}','[["first", 0, ["10015110001", "10015110009"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','delivered',NULL,'2026-07-24 07:30:01.162698',NULL,0,1,0,0,'telnyx','ee2eb258-63e6-4562-9f83-13059845d1a3',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(12,'f0ec91a029ac2325a3423771','first','33ddcb98b7072c458ebbd2f9f2187064','fax','fax','highways','公路局防災中心','+886220000003','{"type":"fax","text":"土石流及大規模崩塌警戒預報","document":"4133a4833362771c0fc0804a"}','[["first", 0, ["10015110001", "10015110009"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','delivered',NULL,'2026-07-24 07:30:01.244739',NULL,0,1,0,0,'telnyx','8e32808e-93f2-43ed-b156-b2ac415896c6',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(13,'8bcb6c0effb2dc2572409784','first','513b31f74297b6a24a4974fc77fee1b7','fax','fax','railway','臺鐵東區值班室','+88638000004','{"type":"fax","text":"土石流及大規模崩塌警戒預報","document":"4133a4833362771c0fc0804a"}','[["first", 0, ["10015110001", "10015110009"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','delivered',NULL,'2026-07-24 07:30:01.344543',NULL,0,1,0,0,'telnyx','6f23ba68-85ad-4ab8-91a8-431989e08984',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(14,'8dbcedf0709d0f1f3129a469','first','d6e663a031cc1cf0f3e7cc0d6ff17777','fax','fax','hualien','花蓮縣災害應變中心','+88638000009','{"type":"fax","text":"土石流及大規模崩塌警戒預報","document":"4133a4833362771c0fc0804a"}','[["first", 0, ["10015110001", "10015110009"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','delivered',NULL,'2026-07-24 07:30:01.448635',NULL,0,1,0,0,'telnyx','a426717d-b3a5-4b7f-a017-ce9a60a272c7',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(15,'25f047439bc14c8793f7b2b1','first','0d7ee3f7ea8a0c47261727168975432e','fax','fax','xiulin','秀林鄉公所','+88638000010','{"type":"fax","text":"土石流及大規模崩塌警戒預報","document":"4133a4833362771c0fc0804a"}','[["first", 0, ["10015110001", "10015110009"], null]]',30,0,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','delivered',NULL,'2026-07-24 07:30:01.547191',NULL,0,1,0,0,'telnyx','7ee98f74-6168-425a-873d-db65476c2888',NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(16,'80bd9245e3304d99dbf7cc74','first','1babfda430208f738c9acdc4b71ebfda','feed','feed','feed','feed',NULL,'{"type":"broadcast","kind":"alert","channel":911,"exercise":false,"references":[],"event":"土石流","event_code":"debrisFlow","severity":"Severe","issuer":"災害應變中心","text":"[土石流紅色警戒]花蓮縣秀林鄉和平村，請依地方政府指示立即避難。災害應變中心。[Debris flow red alert] Heping Village, Xiulin Township: Evacuate as officials direct.","place":"花蓮縣秀林鄉和平村","areas":["10015110009"],"polygons":[],"circles":[]}','[["first", 0, ["10015110009"], null]]',30,1,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','accepted',NULL,'2026-07-24 07:30:00.862604',NULL,0,0,0,0,NULL,NULL,NULL,NULL,1,'');
INSERT INTO "delivery" VALUES(17,'08f4845f3bdb535f7112da93','first','4177659aa96ad753adfcb7e51b9c0b1a','feed','feed','feed','feed',NULL,'{"type":"broadcast","kind":"alert","channel":911,"exercise":false,"references":[],"event":"土石流","event_code":"debrisFlow","severity":"Severe","issuer":"災害應變中心","text":"[土石流紅色警戒]花蓮縣秀林鄉崇德村，請依地方政府指示立即避難。災害應變中心。[Debris flow red alert] Chongde Village, Xiulin Township: Evacuate as officials direct.","place":"花蓮縣秀林鄉崇德村","areas":["10015110001"],"polygons":[],"circles":[]}','[["first", 0, ["10015110001"], null]]',30,2,NULL,'2026-07-24 07:30:00.862604','2026-07-24 13:30:00.833471','accepted',NULL,'2026-07-24 07:30:00.862604',NULL,0,0,0,0,NULL,NULL,NULL,NULL,1,'');
CREATE TABLE document (
	digest VARCHAR NOT NULL, 
	body VARCHAR NOT NULL, 
	PRIMARY KEY (digest)
);
INSERT INTO "document" VALUES('4133a4833362771c0fc0804a','{"id": "first", "exercise": "", "issuer": "災害應變中心", "contact": "", "time": "115年7月24日15時30分", "to": ["花蓮縣災害應變中心", "秀林鄉公所"], "copies": ["中央災害應變中心", "農村水保署應變小組", "公路局防災中心", "臺鐵東區值班室"], "unplaced": [], "form": "bulletin", "title": "土石流及大規模崩塌警戒預報", "number": 1, "next": "115年7月24日18時30分", "nightfall": "", "total": {"red": {"torrents": null, "landslides": null, "townships": 1, "villages": 2}, "yellow": {"torrents": 0, "landslides": 0, "townships": 0, "villages": 0}, "all": {"torrents": null, "landslides": null, "townships": 1, "villages": 2}}, "summary": [{"county": "花蓮縣", "red": {"torrents": null, "landslides": null, "townships": 1, "villages": 2}, "yellow": {"torrents": 0, "landslides": 0, "townships": 0, "villages": 0}, "all": {"torrents": null, "landslides": null, "townships": 1, "villages": 2}}], "raised": [{"county": "花蓮縣", "rows": [{"township": "秀林鄉", "threshold": null, "red": true, "landslide": false, "names": ["崇德村", "和平村"], "torrents": null, "landslides": null, "townships": 1, "villages": 2}], "torrents": null, "landslides": null, "townships": 1, "villages": 2}], "in_force": [{"county": "花蓮縣", "rows": [{"township": "秀林鄉", "threshold": null, "red": true, "landslide": false, "names": ["崇德村", "和平村"], "torrents": null, "landslides": null, "townships": 1, "villages": 2}], "torrents": null, "landslides": null, "townships": 1, "villages": 2}]}');
CREATE TABLE siren (
	id VARCHAR NOT NULL, 
	online BOOLEAN NOT NULL, 
	heard_at DATETIME, 
	drift_s FLOAT, 
	fault VARCHAR, 
	last_test VARCHAR, 
	PRIMARY KEY (id)
);
INSERT INTO "siren" VALUES('songluo',1,'2026-07-24 07:30:10.641695',-0.206416,NULL,NULL);
INSERT INTO "siren" VALUES('hualien-port',1,'2026-07-24 07:30:10.641695',-0.206811,NULL,NULL);
INSERT INTO "siren" VALUES('chenggong',1,'2026-07-24 07:30:10.641695',-0.206349,NULL,NULL);
INSERT INTO "siren" VALUES('shangwu',1,'2026-07-24 07:30:10.641695',-0.206104,NULL,NULL);
INSERT INTO "siren" VALUES('wushi',1,'2026-07-24 07:30:10.641695',-0.206562,NULL,NULL);
INSERT INTO "siren" VALUES('nanfangao',1,'2026-07-24 07:30:10.641695',-0.202397,NULL,NULL);
INSERT INTO "siren" VALUES('magong',1,'2026-07-24 07:30:10.641695',-0.202149,NULL,NULL);
INSERT INTO "siren" VALUES('guangfu',1,'2026-07-24 07:30:10.641695',-0.206636,NULL,NULL);
INSERT INTO "siren" VALUES('daping',1,'2026-07-24 07:30:10.641695',-0.206721,NULL,NULL);
INSERT INTO "siren" VALUES('donggang',1,'2026-07-24 07:30:10.641695',-0.202762,NULL,NULL);
INSERT INTO "siren" VALUES('baolai',1,'2026-07-24 07:30:10.641695',-0.202218,NULL,NULL);
INSERT INTO "siren" VALUES('qijin',1,'2026-07-24 07:30:10.641695',-0.20229,NULL,NULL);
INSERT INTO "siren" VALUES('fengbin',1,'2026-07-24 07:30:10.641695',-0.20649,NULL,NULL);
INSERT INTO "siren" VALUES('heping',1,'2026-07-24 07:30:10.641695',-0.207042,NULL,NULL);
CREATE TABLE token (
	name VARCHAR NOT NULL, 
	hash VARCHAR NOT NULL, 
	caller VARCHAR NOT NULL, 
	created_at DATETIME NOT NULL, 
	revoked_at DATETIME, 
	PRIMARY KEY (name)
);
INSERT INTO "token" VALUES('first','7b012aed651a63b8cdb2dbcf26d436089e3109f3a7cb75e53710f831bba93c01','{"name":"first","scope":{"hazards":[],"areas":[],"sirens":true},"preapproved":true,"approver":false}','2026-07-24 07:30:00.796072',NULL);
CREATE INDEX decision_waiting ON decision (expires_at) WHERE standing = 'waiting';
CREATE INDEX ix_decision_received_at ON decision (received_at);
CREATE UNIQUE INDEX ix_decision_release ON decision (release);
CREATE INDEX ix_decision_remember_until ON decision (remember_until);
CREATE INDEX delivery_check ON delivery (check_at) WHERE check_at IS NOT NULL;
CREATE INDEX delivery_command ON delivery (command) WHERE command IS NOT NULL;
CREATE INDEX delivery_feed ON delivery (number) WHERE channel = 'feed';
CREATE INDEX delivery_held ON delivery (expires_at) WHERE state = 'held';
CREATE INDEX delivery_queue ON delivery (lane, priority, number, due_at) WHERE due_at IS NOT NULL;
CREATE INDEX delivery_recalling ON delivery (lane) WHERE in_flight AND withdrawn;
CREATE UNIQUE INDEX ix_delivery_id ON delivery (id);
CREATE INDEX ix_delivery_origin ON delivery (origin);
CREATE UNIQUE INDEX ix_token_hash ON token (hash);
COMMIT;
