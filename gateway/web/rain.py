from gateway.web.endpoints import Endpoints

endpoints = Endpoints()
